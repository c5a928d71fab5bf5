from .three_index import ThreeIndex as ThreeIndex
from .two_index import TwoIndex as TwoIndex
