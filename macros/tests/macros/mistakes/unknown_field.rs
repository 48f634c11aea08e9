unprescale::compile! {
    setup s {
        item a { eficiency: 0.9 }
    }
}

fn main() {}
