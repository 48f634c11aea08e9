unprescale::compile! {
    setup s {
        var level;
        item self;
    }
}

fn main() {}
