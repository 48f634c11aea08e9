unprescale::compile! {
    setup s {
        item a; item b; item c;
        coherent a, b;
        counter b, c;
    }
}

fn main() {}
