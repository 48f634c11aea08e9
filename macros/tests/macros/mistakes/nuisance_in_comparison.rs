unprescale::compile! {
    setup s {
        var pt;
        nuisance shift;
        item a { efficiency: if pt + shift > 20 { 0.9 } else { 0.1 } }
    }
}

fn main() {}
