from .data.datasets import load_dataset as load_dataset
from .data.event_files import read_events as read_events
from .data.reading import read as read
from .data.tables import events as events
from .data.tables import seizures as seizures
from .detectors.registry import detector as detector
from .detectors.registry import detector_names as detector_names
from .detectors.saving import load as load
from .detectors.saving import save as save
from .evaluation.cohorts import evaluate as evaluate
from .evaluation.scoring import score as score
from .features.rank_sum import rank_sum_pvalues as rank_sum_pvalues
from .features.table import feature_table as feature_table
from .models.reservoir import Reservoir as Reservoir
from .models.separability import k_factor as k_factor
from .simulation.recordings import simulate as simulate
from .widgets.explorer import explore as explore
from .widgets.workbench import workbench as workbench

__version__: str
