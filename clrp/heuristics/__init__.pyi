from .published.ga_ils import GaIls as GaIls
from .published.grasp import Grasp as Grasp
from .published.hybrid_ga import HybridGa as HybridGa
from .published.ils import Ils as Ils
from .published.memetic import Memetic as Memetic
from .published.split_memetic import SplitMemetic as SplitMemetic
from .search.depot_race import DepotRace as DepotRace
