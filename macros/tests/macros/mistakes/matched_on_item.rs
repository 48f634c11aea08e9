unprescale::compile! {
    setup s {
        item a { matched: true }
    }
}

fn main() {}
