unprescale::compile! {
    setup s {
        item a;
        item b { expected: raw(a) }
    }
}

fn main() {}
