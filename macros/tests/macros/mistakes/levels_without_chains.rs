unprescale::compile! {
    setup s {
        level L1 { item a; item b; }
        level L2 { item c; item d; }
    }
}

fn main() {}
