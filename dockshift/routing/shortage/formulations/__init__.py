"""The formulations of Raviv, Tzur and Forma (2013). Constraints carry the paper's numbers."""
