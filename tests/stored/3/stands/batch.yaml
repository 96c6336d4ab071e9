model: ../batch
