unprescale::compile! {
    setup s {
        item a; item b;
        counter a, b, a;
    }
}

fn main() {}
