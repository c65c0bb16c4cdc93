"""Silva and Freitas's curves of robust against ordinary scores, and the decision rule that reads them."""
