unprescale::compile! {
    setup s {
        item a; item b; item c;
        counter a, b;
        counter b, c;
    }
}

fn main() {}
