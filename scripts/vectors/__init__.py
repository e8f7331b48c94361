"""The evidence that the vectors are thorough: the branches that they take, and faults they find."""
