unprescale::compile! {
    setup s {
        level L1 { item a; }
        level HLT { item b; }
        counter a, b;
        chain a -> b;
    }
}

fn main() {}
