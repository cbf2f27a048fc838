"""Published outbreak counts, each with its citation, and a reader for a series of your own."""

from course.data._published import Cases, Chains, boarding_school, daley_gani, eyam, providence
from course.data._reader import read_cases

__all__ = ["Cases", "Chains", "boarding_school", "daley_gani", "eyam", "providence", "read_cases"]
