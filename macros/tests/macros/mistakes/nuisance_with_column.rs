unprescale::compile! {
    setup s {
        nuisance shift as "shift";
        item a;
    }
}

fn main() {}
