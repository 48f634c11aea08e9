unprescale::compile! {}

fn main() {}
