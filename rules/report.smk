# What people read.


rule summarise:
    """Collect the headline figures of one run."""
    input:
        unpack(planned.inputs("summarise")),
    output:
        planned.output("summarise"),
    log:
        planned.log("summarise"),
    benchmark:
        planned.benchmark("summarise")
    params:
        settings=planned.settings("summarise"),
        code=planned.code("summarise"),
    script:
        "../scripts/summarise.py"


rule report:
    """Write the page that shows and compares the runs of a study."""
    input:
        unpack(planned.inputs("report")),
    output:
        planned.output("report"),
    log:
        planned.log("report"),
    benchmark:
        planned.benchmark("report")
    params:
        settings=planned.settings("report"),
        code=planned.code("report"),
    script:
        "../scripts/report.py"
