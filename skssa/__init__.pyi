from . import datasets as datasets
from . import evaluation as evaluation
from . import plotting as plotting
from ._analysis.biplot import hj_biplot as hj_biplot
from ._analysis.biplot import segmented_biplots as segmented_biplots
from ._analysis.causality import ssa_causality as ssa_causality
from ._analysis.companions import companion_tests as companion_tests
from ._analysis.cycles import fold_cycles as fold_cycles
from ._analysis.heterogeneity import heterogeneity_matrix as heterogeneity_matrix
from ._analysis.mean_shift import mean_shift_p_value as mean_shift_p_value
from ._analysis.monte_carlo import monte_carlo_ssa as monte_carlo_ssa
from ._base.detector import BaseDetector as BaseDetector
from ._fields.grid import apply_grid as apply_grid
from .detectors._mean_shift import MeanShiftVectorDetector as MeanShiftVectorDetector
from .detectors._robust_nipals import RobustNipalsDetector as RobustNipalsDetector
from .detectors._segmenter import SSASegmenter as SSASegmenter
from .detectors._sequential import SSAChangePointDetector as SSAChangePointDetector
from .forecasting._forecaster import SSAForecaster as SSAForecaster
from .transformers._block_mean import BlockMeanReducer as BlockMeanReducer
from .transformers._cadzow import CadzowDenoiser as CadzowDenoiser
from .transformers._decomposer import SSADecomposer as SSADecomposer
from .transformers._decomposer_2d import SSADecomposer2D as SSADecomposer2D
from .transformers._embedder import HankelEmbedder as HankelEmbedder
from .transformers._fourier import FourierReducer as FourierReducer
from .transformers._imputer import SSAImputer as SSAImputer
from .transformers._pca import PCAReducer as PCAReducer

__version__: str
