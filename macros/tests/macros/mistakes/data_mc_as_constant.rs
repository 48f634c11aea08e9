unprescale::compile! {
    setup s {
        item a { prescale: data_mc(10, 1) }
    }
}

fn main() {}
