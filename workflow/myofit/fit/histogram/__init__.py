"""The paper's method: fit the averaged rise and the plateau histogram."""
