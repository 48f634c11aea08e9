unprescale::compile! {
    setup s {
        level L1 { var x; item a; }
    }
}

fn main() {}
