unprescale::compile! {
    setup s {
        item a { prescale: 2, prescale: 3 }
    }
}

fn main() {}
