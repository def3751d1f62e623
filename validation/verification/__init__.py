"""`validate`: statistical tests of a simulator against exact answers, or against another engine."""
