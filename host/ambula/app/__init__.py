"""`ambula app`: a whole visit in the browser. docs/reference/app.md describes it."""
