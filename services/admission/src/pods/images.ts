import { type JsonObject, objectOf, objectsOf, textOf } from '@hermes/core';

/** A container or an image volume. */
export interface ImageUse {
  readonly kind: 'container' | 'init container' | 'ephemeral container' | 'volume';
  readonly name: string;
  /** As it is written. */
  readonly image: string;
  readonly pullPolicy: string | null;
  /** JSON pointers to those two, from the pod. */
  readonly imagePath: string;
  readonly pullPolicyPath: string;
}

const CONTAINER_LISTS = [
  ['initContainers', 'init container'],
  ['containers', 'container'],
  ['ephemeralContainers', 'ephemeral container'],
] as const;

/** Every image that a pod's spec names. */
export function imagesOf(spec: JsonObject): ImageUse[] {
  const containers = CONTAINER_LISTS.flatMap(([list, kind]) =>
    objectsOf(spec[list]).map((container, index) => ({
      kind,
      name: textOf(container.name) ?? '',
      image: textOf(container.image) ?? '',
      pullPolicy: textOf(container.imagePullPolicy),
      imagePath: `/spec/${list}/${index}/image`,
      pullPolicyPath: `/spec/${list}/${index}/imagePullPolicy`,
    })),
  );
  const volumes = objectsOf(spec.volumes).flatMap(({ name, image }, index): ImageUse[] =>
    image == null
      ? []
      : [
          {
            kind: 'volume',
            name: textOf(name) ?? '',
            image: textOf(objectOf(image).reference) ?? '',
            pullPolicy: textOf(objectOf(image).pullPolicy),
            imagePath: `/spec/volumes/${index}/image/reference`,
            pullPolicyPath: `/spec/volumes/${index}/image/pullPolicy`,
          },
        ],
  );
  return [...containers, ...volumes];
}
