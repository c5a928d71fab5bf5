from .depot_race import DepotRace as DepotRace
