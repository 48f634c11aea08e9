unprescale::compile! {
    setup s {
        level L1 { item a; }
        item b;
    }
}

fn main() {}
