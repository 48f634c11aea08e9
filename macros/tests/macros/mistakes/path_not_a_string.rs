unprescale::compile_file!(dijet.trg);

fn main() {}
