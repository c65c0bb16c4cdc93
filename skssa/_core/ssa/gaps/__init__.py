"""Gap filling: the iteration, what it leaves out, and the choice of its window and rank."""
