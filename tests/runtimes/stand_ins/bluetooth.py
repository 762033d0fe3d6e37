def UUID(value):
    return value
