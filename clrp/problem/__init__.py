"""The vocabulary: sites, vehicles, travel, rules, instances and plans."""
