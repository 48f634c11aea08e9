unprescale::compile! {
    setup s {
        item a { prescale: 2.5 }
        item b;
        counter a, b;
    }
}

fn main() {}
