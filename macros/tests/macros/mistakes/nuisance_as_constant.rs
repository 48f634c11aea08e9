unprescale::compile! {
    setup s {
        nuisance shift;
        item a { prescale: 2 + shift }
    }
}

fn main() {}
