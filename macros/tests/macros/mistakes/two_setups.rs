unprescale::compile! {
    setup s { item a; }
    setup t { item a; }
}

fn main() {}
