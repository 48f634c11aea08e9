unprescale::compile! {
    setup s {
        objects muon { var pt; nuisance shift; }
        item a;
    }
}

fn main() {}
