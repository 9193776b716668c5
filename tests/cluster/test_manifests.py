import json
import re
import shlex
from importlib.metadata import distribution, version
from pathlib import Path

import jsonschema
import kubernetes_validate
import pytest
import yaml
from botocore.session import Session
from botocore.validate import validate_parameters

ROOT = Path(__file__).resolve().parents[2]
KUBERAY = ["ray-cluster.yaml", "ray-job.yaml"]


def read(name):
    return yaml.safe_load((ROOT / name).read_text())


def cluster_of(name):
    spec = read(f"cluster/kuberay/{name}")["spec"]
    return spec.get("rayClusterSpec", spec)


def test_the_launcher_file_fits_rays_schema_and_the_ec2_api():
    launcher = read("cluster/aws.yaml")
    schema = distribution("ray").locate_file("ray/autoscaler/ray-schema.json")
    jsonschema.validate(launcher, json.loads(schema.read_text()))
    request = Session().get_service_model("ec2").operation_model("RunInstances").input_shape
    for node in launcher["available_node_types"].values():
        settings = dict(node["node_config"], MinCount=1, MaxCount=1)
        del settings["SubnetIds"]  # the launcher's own key: it picks one
        validate_parameters(settings, request)


def test_the_launcher_scales_spot_workers_and_exposes_nothing():
    launcher = read("cluster/aws.yaml")
    nodes = launcher["available_node_types"]
    assert nodes["spot"]["node_config"]["InstanceMarketOptions"]["MarketType"] == "spot"
    assert nodes["spot"]["min_workers"] == 0 < nodes["spot"]["max_workers"]
    assert "InstanceMarketOptions" not in nodes[launcher["head_node_type"]]["node_config"]
    assert launcher["auth_mode"] == "token"
    assert launcher["provider"]["use_internal_ips"]
    assert all(node["node_config"]["SecurityGroupIds"] for node in nodes.values())
    assert "--dashboard-host=127.0.0.1" in launcher["head_start_ray_commands"][-1]


@pytest.mark.parametrize("name", KUBERAY)
def test_kuberay_manifests_fit_their_schemas(name):
    jsonschema.validate(read(f"cluster/kuberay/{name}"), read("tests/cluster/kuberay.schema.yaml"))
    cluster = cluster_of(name)
    for group in [cluster["headGroupSpec"], *cluster["workerGroupSpecs"]]:
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "node"}}
        kubernetes_validate.validate(pod | group["template"], "1.33", strict=True)


@pytest.mark.parametrize("name", KUBERAY)
def test_kuberay_manifests_expose_nothing(name):
    cluster = cluster_of(name)
    assert cluster["authOptions"] == {"mode": "token"}
    assert cluster["headGroupSpec"]["serviceType"] == "ClusterIP"
    assert not re.search("hostNetwork|hostPort|Ingress", yaml.dump(cluster))


def test_every_file_names_this_release():
    pinned = re.search(r"^ray(?:\[\w+\])?==(\S+)", (ROOT / "constraints.txt").read_text(), re.M)
    assert {cluster_of(name)["rayVersion"] for name in KUBERAY} == {pinned[1]}
    for name in ["Dockerfile", "aws.yaml", *(f"kuberay/{name}" for name in KUBERAY)]:
        tags = re.findall(r"viager:(\S+)", (ROOT / "cluster" / name).read_text())
        assert set(tags) == {version("viager")}


def test_the_image_copies_files_that_exist_and_drops_root():
    lines = (ROOT / "cluster/Dockerfile").read_text().splitlines()
    copied = [name for line in lines if line.startswith("COPY") for name in shlex.split(line)[1:-1]]
    assert {"pyproject.toml", "platform", "configs", "jobs"} <= set(copied)
    assert all((ROOT / name).exists() for name in copied)
    assert "USER 1000" in lines
    assert not any(line.startswith("EXPOSE") for line in lines)
