from .three_index import ThreeIndex as ThreeIndex
