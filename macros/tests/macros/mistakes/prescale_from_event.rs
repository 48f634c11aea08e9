unprescale::compile! {
    setup s {
        var d;
        item a { efficiency: 1, prescale: d }
    }
}

fn main() {}
