"""Years of operation, drawn from a seed, with a plain model beside the workspace that knows the truth."""
