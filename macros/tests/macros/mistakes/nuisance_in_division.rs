unprescale::compile! {
    setup s {
        var pt;
        nuisance shift;
        item a;
        division { pt > shift => a }
    }
}

fn main() {}
