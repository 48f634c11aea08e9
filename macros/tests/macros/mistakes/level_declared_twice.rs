unprescale::compile! {
    setup s {
        level L1 { item a; }
        level L1 { item b; }
        chain a;
    }
}

fn main() {}
