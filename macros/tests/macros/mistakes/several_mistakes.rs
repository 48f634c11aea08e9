unprescale::compile! {
    setup s {
        var pt;
        item a { efficiency: fermi(p_t, 20), prescale: 0 }
        item b { expected: pt }
    }
}

fn main() {}
