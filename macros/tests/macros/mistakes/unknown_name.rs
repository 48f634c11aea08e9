unprescale::compile! {
    setup s {
        var energy;
        item a { expected: enregy > 20 }
    }
}

fn main() {}
