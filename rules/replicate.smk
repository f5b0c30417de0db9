# One target per paper, replicate_<paper>, and one for them all.

from hydrosddp.workflow.bundle import PAPERS
from hydrosddp.workflow.resources import REPLICATION_MB

for paper in PAPERS:

    rule:
        name:
            f"replicate_{paper}"
        input:
            unpack(planned.replication_inputs(paper)),
        output:
            planned.replication_file(paper, "html"),
        log:
            planned.replication_file(paper, "log"),
        benchmark:
            planned.replication_file(paper, "tsv")
        threads: 1
        resources:
            mem_mb=REPLICATION_MB,
        params:
            paper=paper,
            manifests=planned.replication_manifests(paper),
            receipt=planned.replication_receipt(paper),
            code=planned.code("replicate"),
        script:
            "../scripts/replicate.py"


rule replicate:
    """Replicate all the papers."""
    input:
        [planned.replication_file(paper, "html") for paper in PAPERS],
