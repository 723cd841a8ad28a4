"""The last stage: the other columns of a Table get the names, units and limits of a Station."""
