"""The dataset: its layout, its storage and its summaries. Nothing here knows how cells are solved."""
