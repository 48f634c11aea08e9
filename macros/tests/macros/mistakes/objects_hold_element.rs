unprescale::compile! {
    setup s {
        objects muon { var pt; element e; }
        item a;
    }
}

fn main() {}
