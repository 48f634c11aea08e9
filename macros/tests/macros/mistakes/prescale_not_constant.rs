unprescale::compile! {
    setup s {
        param p;
        item a { prescale: 2 * p }
    }
}

fn main() {}
