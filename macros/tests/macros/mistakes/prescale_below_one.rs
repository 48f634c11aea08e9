unprescale::compile! {
    setup s {
        item a { prescale: 0.1 }
    }
}

fn main() {}
