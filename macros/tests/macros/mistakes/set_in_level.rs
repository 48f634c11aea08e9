unprescale::compile! {
    setup s {
        level HLT { item a; item b; counter a, b; }
    }
}

fn main() {}
