"""The dataset: its layout, storage and summaries. Nothing here knows how cells are solved."""
