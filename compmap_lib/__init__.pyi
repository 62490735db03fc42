from .exchange.coefficients import from_coefficients as from_coefficients
from .exchange.map_files import list_compressors as list_compressors
from .exchange.map_files import read_map as read_map
from .glossary.errors import InputError as InputError
from .glossary.errors import MapWarning as MapWarning
from .mapping.checks import check as check
from .mapping.drawing.fields import plot_envelope as plot_envelope
from .mapping.drawing.logs import plot_log as plot_log
from .mapping.fitting import fit as fit
from .mapping.maps import Map as Map
from .models import MODELS as MODELS
from .reading.examples import EXAMPLES as EXAMPLES
from .reading.examples import load_example as load_example
from .reading.tables import read_conditions as read_conditions
from .reading.tables import read_log as read_log
from .reading.tables import read_tests as read_tests
from .sampling.planning import outlook as outlook
from .sampling.planning import plan as plan
from .sampling.scoring import compare as compare
from .uncertainty.logs import steady_state as steady_state
from .uncertainty.sampled import monte_carlo as monte_carlo
from .uncertainty.sensors import Sensors as Sensors
from .uncertainty.stretches import steady_points as steady_points

__version__: str
