unprescale::compile! {
    setup s {
        iten a;
    }
}

fn main() {}
