unprescale::compile! {
    setup s {
        item a { stored: false }
        item b;
        chain b;
    }
}

fn main() {}
