//! A user's build script.

fn main() -> Result<(), unprescale_compiler::BuildError> {
    unprescale_compiler::build("stored/setups/pair.trg")?;
    Ok(())
}
