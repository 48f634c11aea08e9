unprescale::compile! {
    setup s {
        level L1 { item a { efficiency: 1, stored: false } item b; }
        level L2 { item c; item d; }
        chain a -> c;
        chain b -> c;
    }
}

fn main() {}
