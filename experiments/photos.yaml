# These pictures are not photographs: ssmfit rendered them. See data/rendered/README.md.
data: {photos: ../data/rendered, height: 11}
model: {name: self_organizing}
