"""What the five papers claim, for the table on the index page.

What a run finds comes from the cell tagged ``against-paper`` in each paper's notebook.
"""

from typing import NamedTuple


class Paper(NamedTuple):
    notebook: str  # the name of the notebook that tests it
    authors: str
    method: str
    claim: str
    why: str  # why an out-of-sample test differs from the claim, at any station


PAPERS = (
    Paper(
        notebook="mlp_exogenous",
        authors="Voyant et al., 2011",
        method="A perceptron with weather inputs",
        claim="A day ahead at Ajaccio, an nRMSE of 21.5% with weather inputs, 22.5% without, and "
        "27.1% for persistence.",
        why="The level belongs to the climate, so compare the gaps. The paper chose its inputs "
        "and size on its test years, which flatters a small gain. Here they are chosen "
        "before the test.",
    ),
    Paper(
        notebook="gmdh_ga",
        authors="Mellit et al., 2010",
        method="An evolving polynomial network",
        claim="From the last three days at Algiers, tomorrow's sun, temperature, humidity and "
        "wind, each with r over 0.98.",
        why="The paper gives no reference such as persistence, and for the sun much of r is "
        "only the season. Three past days say too little of tomorrow's weather for 0.98. "
        "The paper does not show how it got there.",
    ),
    Paper(
        notebook="elman_pso_ea",
        authors="Zhang et al.",
        method="A recurrent network trained by a swarm",
        claim="On five-minute irradiance, an RMSE of 0.028 in scaled units after 100 generations.",
        why="That is the error on its own training data, at another site, with the easy nights "
        "counted. Here only daylight counts, and it is also scored on unseen days, beside a "
        "rule that needs no training.",
    ),
    Paper(
        notebook="narx",
        authors="Sansa et al., 2014",
        method="A network fed its own output (NARX)",
        claim="Five days ahead, the error in a plant's power falls from 17% for a static network to 10% for NARX.",
        why="Its networks are given the weather measured at the very time that they forecast, "
        "which nobody has five days before. Its percentages are peaks of the error, and "
        "ours are nRMSE.",
    ),
    Paper(
        notebook="elman_multitarget",
        authors="Jallal et al., 2021",
        method="Irradiance at any tilt, with no sensor",
        claim="Global, direct and diffuse irradiance on unseen tilts, each with r over 0.99.",
        why="Its test hours are its training hours at another tilt, so remembering the weather "
        "is enough. Here weeks are unseen too, and the inputs leave out the day's sunshine, "
        "which would have to be derived from the irradiance.",
    ),
)
