unprescale::compile! {
    setup s {
        item a; item b; item c;
        coherent a, b;
        coherent b, c;
    }
}

fn main() {}
