//! Compiles the setup into Rust, and again whenever its file changes.

fn main() -> Result<(), unprescale_compiler::BuildError> {
    unprescale_compiler::build("../data/jets.trg")
}
