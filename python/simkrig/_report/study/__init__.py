"""The page about a study or a search: `runs` holds its facts, and `page` lays them out."""
