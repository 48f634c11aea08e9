//! Cases, references, examples and benchmarks of unprescale.
