"""Reads what a picture of a tree shows."""


def texts(panel):
    return [text.get_text() for text in panel.texts]


def legend(figure):
    return {text.get_text() for text in figure.legends[0].get_texts()}


def bars(figure):
    """The (row, low, high) of each interval that is drawn."""
    lines = (line.get_xydata() for line in figure.axes[1].lines)
    return {(ends[0][1], ends[0][0], ends[1][0]) for ends in lines if len(ends) == 2}
