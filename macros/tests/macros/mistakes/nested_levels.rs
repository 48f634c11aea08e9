unprescale::compile! {
    setup s {
        level L1 {
            item a;
            level L2 { item b; }
        }
    }
}

fn main() {}
