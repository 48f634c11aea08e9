unprescale::compile! {
    setup s {
        objects muon { var pt; param edge; }
        item a;
    }
}

fn main() {}
