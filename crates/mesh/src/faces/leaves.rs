//! Makes a closed mesh of each leaf.

use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use formwork_core::{
    Aabb, Point, Progress, Sample, Shape, Solid,
    description::{Boundary, Form},
    parallel, tight_bounds,
};
use formwork_polyhedron::boolean::{Input, Operand};

use super::{
    Job, Outcome, Parts, coaxial, collinear,
    deform::Deformation,
    draft::{Draft, LeafMesh, OVERSIZE, draft, swept},
    field::{contour, fills, on_grid},
    subdivide::Foci,
    sweep,
    tree::{Leaf, Node, Role, Subject, Tree, stretch},
};
use crate::{MeshError, Warning, contourer::Contourer};

/// An outline whose polygons cross is asked for again, four times as fine, up to this often.
const MAX_RETRIES: u32 = 3;
/// A strongly deformed solid that is one rounded leaf, this many cells thick, is contoured. It has no feature to lose, and
/// the grid follows it with far fewer triangles.
const PLUMP_CELLS: f64 = 8.0;
/// Deformations that lie within more others than this are contoured.
const MAX_NESTING: usize = 4;
/// The leaves in one parallel job.
const LEAVES_PER_JOB: usize = 8;

/// The operands of one boolean.
#[derive(Default)]
pub(super) struct Built {
    pub(super) operands: Vec<Operand>,
    /// The node of each operand.
    pub(super) nodes: Vec<usize>,
    /// The other nodes that each leaf's operand takes in. Their own operands are empty.
    pub(super) joined: Vec<Vec<usize>>,
    /// How far each operand may be from its surface.
    pub(super) errors: Vec<f64>,
    /// Whether each is straight one way, so that all of it can be made finer at little cost.
    pub(super) is_ruled: Vec<bool>,
    pub(super) warnings: Vec<Warning>,
}

impl Built {
    /// The field of an operand.
    pub(super) fn sample(&self, tree: &Tree<'_>, operand: usize, point: Point) -> Sample {
        let own = self.nodes[operand];
        let Some(joined) = self.joined.get(operand).filter(|joined| !joined.is_empty()) else {
            return tree.nodes[own].sampler()(point);
        };
        let nodes = [own].into_iter().chain(joined.iter().copied()).map(|node| &tree.nodes[node]);
        let near = nodes.filter(|node| node.bounds.distance_squared(point) <= (2.0 * self.errors[operand]).powi(2));
        near.map(|node| node.sampler()(point)).min_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_default()
    }

    pub(super) fn add_walls(&mut self, walls: &Aabb, input: Input) {
        if let (Form::Prism { outline, heights }, ..) = Boundary::cuboid(walls).into_parts() {
            let operand = sweep::prism(&outline, heights).unwrap_or_default();
            self.operands.push(Operand { input, material: Some(u32::MAX), ..operand });
            self.nodes.push(0);
            self.errors.push(0.0);
            self.is_ruled.push(true);
        }
    }
}

/// Leaves with the same key have the same mesh in their own coordinates: the solid's address, the tolerance, and the
/// node's index if the mesh is cut to its region.
type MeshKey = (usize, u64, Option<usize>);

/// Builds operands, and remembers the costly ones for the next boolean.
pub(super) struct Builder<'a> {
    job: Job<'a>,
    /// What the tolerance is divided by, for the nodes that have been refined.
    fineness: BTreeMap<usize, f64>,
    /// Where the leaves that curve both ways must be finer.
    pub(super) foci: Foci,
    /// The meshes of fields and of deformed solids. `None` stands for a deformed one that must be contoured.
    fields: BTreeMap<MeshKey, Option<LeafMesh>>,
    deformed: BTreeMap<MeshKey, Option<LeafMesh>>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(job: Job<'a>) -> Self {
        Self {
            job,
            fineness: BTreeMap::new(),
            foci: Foci::default(),
            fields: BTreeMap::new(),
            deformed: BTreeMap::new(),
        }
    }

    pub(super) fn refine(&mut self, node: usize, factor: f64) {
        *self.fineness.entry(node).or_insert(1.0) *= factor;
    }

    /// Makes two nodes as fine as the finer. It gives whether they differed.
    pub(super) fn refine_alike(&mut self, nodes: [usize; 2]) -> bool {
        let [a, b] = nodes.map(|node| self.fineness.get(&node).copied().unwrap_or(1.0));
        self.fineness.extend(nodes.map(|node| (node, a.max(b))));
        a != b
    }

    /// The operands of `leaves`, or else the nodes that must be contoured first.
    pub(super) fn build(&mut self, tree: &Tree<'_>, leaves: &[Leaf]) -> Result<Result<Built, Vec<usize>>, MeshError> {
        let is_field = |leaf: &Leaf| !leaf.region.is_empty() && matches!(tree.nodes[leaf.node].role, Role::Field);
        if self.job.contourer.is_none() && leaves.iter().any(is_field) {
            return Ok(Err(vec![0]));
        }
        let mut drafts = parallel::map(leaves.chunks(LEAVES_PER_JOB), |leaves| {
            Vec::from_iter(leaves.iter().map(|leaf| match &tree.nodes[leaf.node].role {
                Role::Faces(faces) if !leaf.region.is_empty() => {
                    draft(&tree.nodes[leaf.node], leaf, faces, self.tolerance(leaf))
                }
                _ => None,
            }))
        });
        coaxial::align(&mut Vec::from_iter(
            drafts.iter_mut().flatten().flatten().filter_map(|draft| draft.revolved.as_mut()),
        ));
        let hosts = match self.job.has_labels || self.job.lists_leaves {
            true => Vec::from_iter(0..leaves.len()),
            false => collinear::join(leaves, &mut Vec::from_iter(drafts.iter_mut().flatten())),
        };
        self.fill_caches(tree, leaves)?;

        let total = AtomicUsize::new(0);
        let meshes = parallel::map(leaves.chunks(LEAVES_PER_JOB).zip(drafts).enumerate(), |(job, (leaves, drafts))| {
            let mesh = |((leaf, draft), number): ((&Leaf, Option<Draft>), usize)| {
                if hosts[number] != number {
                    return Some(LeafMesh::default());
                }
                let is_wanted = total.load(Relaxed) <= self.job.most_triangles && self.job.progress.check().is_ok();
                let node = &tree.nodes[leaf.node];
                let mut mesh = is_wanted.then(|| self.mesh(node, leaf, draft))??;
                if !mesh.is_ruled {
                    self.foci.refine(&mut mesh.operand, &node.sampler(), mesh.error);
                }
                total.fetch_add(mesh.operand.triangles.len(), Relaxed);
                Some(mesh)
            };
            Vec::from_iter(leaves.iter().zip(drafts).zip(LEAVES_PER_JOB * job..).map(mesh))
        });
        self.job.progress.report(1.0)?;
        if total.into_inner() > self.job.most_triangles {
            return Ok(Err(vec![0]));
        }
        let mut built = Built::default();
        let mut faceless = Vec::new();
        for (leaf, mesh) in leaves.iter().zip(meshes.into_iter().flatten()) {
            let Some(LeafMesh { operand, error, is_ruled, warnings }) = mesh else {
                faceless.push(leaf.node);
                continue;
            };
            // A merged face keeps only one source, so only faces that need no other merge across leaves.
            let is_shared = error == 0.0 && !self.job.has_labels;
            let material = operand
                .material
                .filter(|_| self.job.is_final)
                .map(|_| if is_shared { u32::MAX } else { leaf.node as u32 });
            built.operands.push(Operand { input: leaf.input, material, ..operand });
            built.nodes.push(leaf.node);
            built.errors.push(error);
            built.is_ruled.push(is_ruled);
            built.warnings.extend(warnings);
        }
        built.joined = vec![Vec::new(); leaves.len()];
        for (number, &host) in hosts.iter().enumerate().filter(|(number, host)| number != *host) {
            built.joined[host].push(leaves[number].node);
        }
        let is_rounded = |&operand: &usize| !built.is_ruled[operand] && !built.operands[operand].triangles.is_empty();
        let rounded = (0..built.operands.len()).filter(is_rounded).map(|operand| built.nodes[operand]);
        faceless.extend(tree.heap(&Vec::from_iter(rounded)));
        Ok(if faceless.is_empty() { Ok(built) } else { Err(faceless) })
    }

    fn tolerance(&self, leaf: &Leaf) -> f64 {
        self.job.tolerance / self.fineness.get(&leaf.node).unwrap_or(&1.0)
    }

    fn key(&self, node: &Node<'_>, leaf: &Leaf) -> MeshKey {
        /// Copies that are turned differ in their stretch by rounding, which these bits of the tolerance hide.
        const ROUNDING_BITS: u32 = 32;
        let tolerance = self.tolerance(leaf) / stretch(&node.linear());
        let is_cut = matches!(node.role, Role::Field) && !leaf.region.encloses(&node.bounds);
        let address = std::ptr::from_ref(node.subject.solid()).addr();
        (address, tolerance.to_bits() >> ROUNDING_BITS, is_cut.then_some(leaf.node))
    }

    /// Meshes the fields and the deformed solids, once for all their copies.
    fn fill_caches(&mut self, tree: &Tree<'_>, leaves: &[Leaf]) -> Result<(), MeshError> {
        for wants_fields in [false, true] {
            let cache = if wants_fields { &self.fields } else { &self.deformed };
            let mut seen = BTreeMap::new();
            let mut wanted = Vec::new();
            for leaf in leaves.iter().filter(|leaf| !leaf.region.is_empty()) {
                let node = &tree.nodes[leaf.node];
                let is_wanted = matches!((&node.role, wants_fields), (Role::Field, true) | (Role::Deformed(..), false));
                if is_wanted
                    && !cache.contains_key(&self.key(node, leaf))
                    && seen.insert(self.key(node, leaf), ()).is_none()
                {
                    wanted.push((node, leaf));
                }
            }
            let done = self.job.progress.counter(0.0, 1.0, wanted.len());
            let share = if wanted.len() == 1 { 1.0 } else { 0.0 };
            let meshes = parallel::map(wanted, |(node, leaf)| {
                let progress = self.job.progress.stage(0.0, share);
                let mesh = match &node.role {
                    Role::Deformed(inner, maps) => self.deformed(node, leaf, inner, Deformation(maps), &progress)?,
                    _ => self.contoured(node, leaf, &progress)?,
                };
                Ok::<_, MeshError>(done().map(|()| (self.key(node, leaf), mesh))?)
            });
            let meshes = meshes.into_iter().collect::<Result<Vec<_>, _>>()?;
            if wants_fields { &mut self.fields } else { &mut self.deformed }.extend(meshes);
        }
        Ok(())
    }

    /// `None` means that the leaf must be contoured.
    fn mesh(&self, node: &Node<'_>, leaf: &Leaf, first: Option<Draft>) -> Option<LeafMesh> {
        match &node.role {
            _ if leaf.region.is_empty() => Some(LeafMesh::default()),
            Role::Faces(faces) => {
                let mut latest = first?;
                for _ in 0..MAX_RETRIES {
                    let mesh = swept(&latest);
                    if mesh.is_some() || latest.error == 0.0 {
                        return mesh;
                    }
                    let revolved = latest.revolved;
                    latest = draft(node, leaf, faces, latest.tolerance / 4.0)?;
                    latest.revolved = revolved;
                }
                None
            }
            Role::Deformed(..) => Some(self.deformed[&self.key(node, leaf)].clone()?.placed(&node.map)),
            _ => Some(self.fields[&self.key(node, leaf)].clone()?.placed(&node.map)),
        }
    }

    /// The mesh of a field in its own coordinates, on a grid that suits its size.
    fn contoured(&self, node: &Node<'_>, leaf: &Leaf, progress: &Progress) -> Result<Option<LeafMesh>, MeshError> {
        let Some(contourer) = self.job.contourer else { return Ok(None) };
        let scale = stretch(&node.linear());
        let walls = if leaf.region.encloses(&node.bounds) { Aabb::EVERYWHERE } else { node.preimage(&leaf.region) };
        let contourer = Contourer { cell: contourer.cell / scale, progress, ..contourer };
        let solid = node.subject.solid();
        let bounds = solid.bounds().intersection(&walls);
        let bounds = if fills(solid, &bounds, contourer.cell) { bounds } else { tight_bounds(solid, walls) };
        let bounds = bounds.intersection(&node.preimage(&leaf.region).grown(contourer.cell));
        if bounds.size().min() == 0.0 {
            return Ok(Some(LeafMesh::default()));
        }
        contour(solid, [bounds, walls], contourer, self.tolerance(leaf) / scale).map(Some)
    }

    /// The mesh of a deformed solid in its own coordinates. `None` means that contouring it is right, or far cheaper.
    fn deformed(
        &self,
        node: &Node<'_>,
        leaf: &Leaf,
        inner: &Shape,
        deformation: Deformation<'_>,
        progress: &Progress,
    ) -> Result<Option<LeafMesh>, MeshError> {
        let take_apart = || Tree::new(Subject::Part(inner.clone())).map(Parts);
        let is_slow = deformation.has_slow_inverse();
        let bounds = take_apart().map(|parts| parts.bounds());
        if self.job.nesting >= MAX_NESTING || bounds.is_none() && !(is_slow && self.job.contourer.is_some()) {
            return Ok(None);
        }
        let bounds = bounds.filter(Aabb::is_bounded).unwrap_or_else(|| tight_bounds(inner, Aabb::EVERYWHERE));
        let is_usable = bounds.is_bounded()
            && bounds.size().min() > 0.0
            && node.bounds.size().max() <= OVERSIZE * leaf.region.size().max();
        let Some(map_stretch) = is_usable.then(|| deformation.stretch(&bounds)).flatten() else { return Ok(None) };
        let scale = stretch(&node.linear());
        let tolerance = self.tolerance(leaf) / scale;
        let is_plump = self.job.contourer.is_some_and(|it| bounds.size().min() * scale >= PLUMP_CELLS * it.cell);
        if is_plump
            && !is_slow
            && !deformation.is_mild(&bounds)
            && take_apart().is_some_and(|parts| parts.is_one_rounded_leaf(bounds))
        {
            return Ok(None);
        }
        // The solid within may take half of the tolerance, as the map leaves it.
        let mesh_inner = |thickening: f64| {
            let contourer = self.job.contourer.map(|it| Contourer { cell: it.cell / scale / thickening, ..it });
            let job = Job {
                tolerance: tolerance / 2.0 / thickening,
                contourer,
                nesting: self.job.nesting + 1,
                lists_leaves: false,
                progress,
                ..self.job
            };
            let by_faces = match take_apart() {
                Some(parts) => parts.mesh(job, bounds, Aabb::EVERYWHERE, &|combined, _| Ok(combined))?,
                None => Outcome::none(Vec::new()),
            };
            if by_faces.result.is_none() && is_slow { on_grid(inner, &bounds, job) } else { Ok(by_faces) }
        };
        let mut outcome = mesh_inner(map_stretch.min(1.0))?;
        let thickening = outcome.result.as_ref().map_or(1.0, |it| deformation.thickening(it));
        if outcome.error * thickening > 0.6 * tolerance {
            outcome = mesh_inner(thickening)?;
        }
        let Outcome { result: Some(mut surface), error, warnings, .. } = outcome else { return Ok(None) };
        surface.compact();
        let carried =
            deformation.carry(&surface, map_stretch, tolerance - error * thickening, self.job.most_triangles / 4);
        let Some(operand) = carried.filter(|operand| lies_on(node.subject.solid(), &operand.vertices, tolerance))
        else {
            return Ok(None);
        };
        let warnings =
            warnings.iter().map(|warning| warning.moved(|point| deformation.apply(point), map_stretch)).collect();
        Ok(Some(LeafMesh { operand, error: tolerance, is_ruled: false, warnings }))
    }
}

/// Whether some evenly taken `points` are all near the surface. They are not where a map, such as a bend of more than a
/// turn, is no inverse of the one that the field undoes.
fn lies_on(solid: &dyn Solid, points: &[Point], tolerance: f64) -> bool {
    const SAMPLES: usize = 512;
    let mut samples = points.iter().step_by(points.len() / SAMPLES + 1).map(|&point| solid.sample(point));
    samples
        .all(|sample| sample.value.abs() <= 2.0 * tolerance * sample.gradient.norm() || sample.gradient.norm() == 0.0)
}
