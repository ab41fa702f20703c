def analyse(x):
    """Every variable and constant comes by name, with the samples on the first axis.

    P has the shape (samples,), and W and arm have (samples, 3). Return the outputs likewise.
    """
    moment = x["P"][:, None] * x["arm"]
    return {"stress": 1000 * moment / x["W"]}
