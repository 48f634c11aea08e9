unprescale::compile! {
    setup s {
        item a { prescale: 1e999 }
    }
}

fn main() {}
