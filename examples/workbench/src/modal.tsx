import { type MouseEvent, type ReactElement, type ReactNode, useLayoutEffect, useRef } from 'react';

interface ModalProps {
  label: string;
  className?: string;
  /** Whether a click or a tap beside it closes it. */
  closeOnBackdrop?: boolean;
  onClose(): void;
  children: ReactNode;
}

/** Open for as long as it is rendered. */
export function Modal({ label, className, closeOnBackdrop, onClose, children }: ModalProps): ReactElement {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    // Closing, not only removing, is what gives the focus back.
    return () => dialog?.close();
  }, []);
  // A selection that is dragged out of a field ends in a click too, so the press must begin on the backdrop.
  const pressedBackdrop = useRef(false);
  const onPointerDown = ({ clientX: x, clientY: y, currentTarget }: MouseEvent): void => {
    const { left, right, top, bottom } = currentTarget.getBoundingClientRect();
    pressedBackdrop.current = x < left || x > right || y < top || y > bottom;
  };
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: Escape closes it through `onCancel`
    <dialog
      ref={ref}
      aria-label={label}
      className={className}
      onCancel={onClose}
      onPointerDown={onPointerDown}
      onClick={() => closeOnBackdrop && pressedBackdrop.current && onClose()}
    >
      {children}
    </dialog>
  );
}
